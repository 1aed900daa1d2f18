// SPDX-License-Identifier: MIT
pragma solidity ^0.8.28;

/// @notice The view by which a Stargate V2 pool leads to its TokenMessaging.
interface IStargateAddresses {
    struct AddressConfig {
        address feeLib;
        address planner;
        address treasurer;
        address tokenMessaging;
        address creditMessaging;
        address lzToken;
    }

    function getAddressConfig() external view returns (AddressConfig memory);
}
