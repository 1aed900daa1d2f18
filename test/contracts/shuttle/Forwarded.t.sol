// SPDX-License-Identifier: MIT
pragma solidity ^0.8.28;

import {IERC721} from "@openzeppelin/contracts/token/ERC721/IERC721.sol";
import {IForwarder} from "../../../contracts/interfaces/IForwarder.sol";
import {Shuttle} from "../../../contracts/shuttle/Shuttle.sol";
import {ShuttleArrivals} from "../../../contracts/shuttle/ShuttleArrivals.sol";
import {ShuttleDepartures} from "../../../contracts/shuttle/ShuttleDepartures.sol";
import {ShuttleTerminal} from "../../../contracts/shuttle/ShuttleTerminal.sol";
import {ShuttleVoyage} from "../../../contracts/shuttle/ShuttleVoyage.sol";
import {TerminalInbox} from "../../../contracts/shuttle/TerminalInbox.sol";
import {Reservation} from "../../../contracts/shuttle/Types.sol";
import {Vault} from "../../../contracts/shuttle/Vault.sol";
import {Journey} from "../support/Journey.sol";
import {Site} from "../support/Site.sol";
import {account, keyOf, vm} from "../support/Vm.sol";

/// @notice Every user call through the real forwarder, signed by somebody who holds no native token.
contract ForwardedTest is Journey {
    address private signer = account("signer");
    uint256 private nonce;

    function setUp() public {
        _build();
    }

    function test_reservesChecksInAndCancels() public {
        _fund(signer, 300e6);
        _forward(
            src, address(src.departures), FEE / 10, abi.encodeCall(ShuttleDepartures.reserveShuttle, (_terms(), 100e6))
        );
        _forward(src, address(src.departures), 1 ether, abi.encodeCall(ShuttleDepartures.checkIn, (1, 200e6)));
        vm.assertEq(src.departures.ticketOf(1, signer).amount, 300e6);
        vm.assertEq(signer.balance, 1 ether - (FEE * 9) / 10);

        _forward(src, address(src.departures), 0, abi.encodeCall(ShuttleDepartures.cancelCheckIn, (1)));
        vm.assertEq(src.token.balanceOf(signer), 300e6);
        vm.assertEq(signer.balance, 1 ether + FEE / 10);
    }

    function test_sendsAndRefundsTheSigner() public {
        _fill(_terms());
        _forward(src, address(src.departures), 5, abi.encodeCall(ShuttleDepartures.sendShuttle, (id, 0)));
        vm.assertEq(signer.balance, 5);
    }

    function test_returnsAndClaims() public {
        _board(account("unknown strategy"));
        _wait(1 hours);
        _forward(dst, address(shuttle), RETURN_FEE + 5, abi.encodeCall(ShuttleVoyage.arriveOrReturn, (0)));
        vm.assertEq(signer.balance, 5);

        src.endpoint.deliver();
        _forward(src, address(src.arrivals), 0, abi.encodeCall(ShuttleArrivals.claimReturnedAmount, (id)));
        vm.assertEq(src.token.balanceOf(signer), 1000e6);
    }

    function test_depositsAndWithdraws() public {
        _board(dst.strategy);
        _forward(dst, address(shuttle), 5, abi.encodeCall(ShuttleVoyage.depositOrReturn, ("", 0)));
        vm.assertEq(signer.balance, 5);

        _message(abi.encodeCall(ShuttleTerminal.withdrawRemote, (id, "", none, signer, false, 0)));
        vm.assertEq(dst.token.balanceOf(signer), 1000e6);
    }

    function test_claimsRedeemsAndUsesTheVault() public {
        _boardAndMint();
        _forward(dst, address(shuttle), 0, abi.encodeCall(Shuttle.claim, (1, "", none, signer, false)));
        vm.assertEq(dst.rewardToken.balanceOf(signer), 5e18);

        _forward(dst, address(shuttle), 0, abi.encodeCall(Shuttle.redeem, (1, "", none, signer, true)));
        address vault = dst.vaultFactory.vaultOf(signer);
        _forward(dst, vault, 0, abi.encodeCall(Vault.transferERC20AndCall, (address(dst.token), dave, 400e6, 0, "")));
        _forward(dst, vault, 0, abi.encodeCall(Vault.approveERC20AndCall, (address(dst.token), dave, 600e6, 0, "")));
        _forward(dst, vault, 7, abi.encodeCall(Vault.transferNativeAndCall, (dave, 7, 0, "")));
        vm.assertEq(dst.token.balanceOf(dave), 400e6);
        vm.assertEq(dst.token.allowance(vault, dave), 600e6);
        vm.assertEq(dave.balance, START_BALANCE + 7);
    }

    function test_claimsAndRedeemsRemotely() public {
        _boardAndMint();
        _message(abi.encodeCall(ShuttleTerminal.claimRemote, (dst.eid, address(shuttle), 1, "", none, dave, false, 0)));
        vm.assertEq(dst.rewardToken.balanceOf(dave), 5e18);

        _message(
            abi.encodeCall(ShuttleTerminal.redeemRemote, (dst.eid, address(shuttle), 1, "", none, dave, false, 0))
        );
        vm.assertEq(dst.token.balanceOf(dave), 1000e6);
    }

    function test_transfersTheNft() public {
        _boardAndMint();
        _forward(dst, address(shuttle), 0, abi.encodeCall(IERC721.transferFrom, (signer, dave, 1)));
        vm.assertEq(shuttle.ownerOf(1), dave);
    }

    function test_sendsNativeWithAVaultCall() public {
        bytes memory call = abi.encodeCall(Vault.transferNativeAndCall, (dave, 9, 0, ""));
        _message(abi.encodeCall(ShuttleTerminal.sendNative, (dst.eid, signer, true, call, 9, 0)));

        vm.assertEq(dave.balance, START_BALANCE + 9);
        vm.assertEq(signer.balance, 1 ether - src.terminal.quoteSendNative(dst.eid, signer, true, call, 9, 0));
    }

    function test_setsRemoteControl() public {
        TerminalInbox.RemoteControl refused = TerminalInbox.RemoteControl.Refused;
        _forward(dst, address(dst.terminal), 0, abi.encodeCall(TerminalInbox.setRemoteControl, (src.eid, refused)));
        vm.assertTrue(dst.terminal.remoteControlOf(signer, src.eid) == refused);
    }

    /// @dev The signer comes last, with half of the shuttle, and sends it.
    function _board(address strategy) private {
        Reservation memory terms = _terms();
        terms.dstStrategy = strategy;
        _fill(terms);
        _fund(signer, 1000e6);
        _forward(
            src, address(src.departures), 0, abi.encodeCall(ShuttleDepartures.checkInAndSendShuttle, (id, 1000e6, 0))
        );
        dst.endpoint.deliver();
        shuttle = Shuttle(dst.arrivals.shuttleOf(src.eid, id, address(dst.operator)));
    }

    function _boardAndMint() private {
        _board(dst.strategy);
        _forward(dst, address(shuttle), 0, abi.encodeCall(ShuttleVoyage.deposit, ("")));
        _message(abi.encodeCall(ShuttleTerminal.mintRemote, (id, "", none, signer, false, 0)));
        _grantRewards(10e18);
    }

    function _message(bytes memory data) private {
        _forward(src, address(src.terminal), 1 ether, data);
        dst.endpoint.deliver();
    }

    function _forward(Site storage site, address target, uint256 value, bytes memory data) private {
        IForwarder.SignedRequest[] memory batch = new IForwarder.SignedRequest[](1);
        IForwarder.ForwardRequest memory request = batch[0].request;
        (request.signer, request.target, request.data, request.value) = (signer, target, data, value);
        (request.gas, request.nonce, request.deadline) = (3_000_000, ++nonce, type(uint256).max);
        (uint8 v, bytes32 r, bytes32 s) = vm.sign(keyOf("signer"), site.forwarder.hashRequest(request));
        batch[0].signature = abi.encodePacked(r, s, v);

        vm.assertTrue(site.forwarder.execute{value: value}(batch)[0].status == IForwarder.Status.Succeeded);
        vm.assertEq(address(site.forwarder).balance, 0);
    }
}
