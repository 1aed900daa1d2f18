// SPDX-License-Identifier: MIT
pragma solidity ^0.8.28;

import {Bytes} from "@openzeppelin/contracts/utils/Bytes.sol";
import {Forwarder} from "../../../contracts/gasless/Forwarder.sol";
import {IForwarder as F} from "../../../contracts/interfaces/IForwarder.sol";
import {vm} from "../support/Vm.sol";
import {Requests, Target} from "./Requests.sol";

contract ForwarderSimulateTest is Requests {
    F.Permit[] private _none;

    function testTellsWhatAnUnsignedCallWouldDoAndLeavesNoTrace() public {
        F.Result memory result = _simulate(withValue(visit()), _none);
        vm.assertEq(uint256(result.status), uint256(F.Status.Succeeded));
        vm.assertApproxEqAbs(result.gasUsed, 55_000, 10_000);
        vm.assertEq(target.calls(), 0);
        vm.assertEq(address(this).balance, 1 ether);
    }

    function testRunsThePermitsFirstAndDoesNotUseThemUp() public {
        F.ForwardRequest memory request = requestFor(abi.encodeCall(Target.pull, (token, 1)));
        vm.assertEq(uint256(_simulate(request, _none).status), uint256(F.Status.Reverted));
        F.Permit[] memory permits = only(permitFor(address(target), 1, 0));
        vm.assertEq(uint256(_simulate(request, permits).status), uint256(F.Status.Succeeded));
        vm.assertEq(token.nonces(alice), 0);
    }

    function testGivesTheCallsReason() public {
        bytes memory reason = _simulate(requestFor(abi.encodeCall(Target.refuse, ())), _none).reason;
        vm.assertEq(reason, abi.encodeWithSelector(Target.Refused.selector, 7));
    }

    function testRefusesWhatExecuteWould() public {
        F.ForwardRequest memory request = withValue(visit());
        vm.expectRevert(abi.encodeWithSelector(Forwarder.WrongValue.selector, VALUE, 0));
        forwarder.simulate(request, _none);

        request.target = address(token);
        vm.assertEq(uint256(_simulate(request, _none).status), uint256(F.Status.UntrustedTarget));
    }

    function _simulate(F.ForwardRequest memory request, F.Permit[] memory permits) private returns (F.Result memory) {
        try forwarder.simulate{value: request.value}(request, permits) {
            revert("simulate returned");
        } catch (bytes memory reason) {
            vm.assertEq(bytes32(bytes4(reason)), F.Simulated.selector);
            return abi.decode(Bytes.slice(reason, 4), (F.Result));
        }
    }
}
