// SPDX-License-Identifier: MIT
pragma solidity ^0.8.28;

import {Forwarder} from "../../../contracts/gasless/Forwarder.sol";
import {IForwarder as F} from "../../../contracts/interfaces/IForwarder.sol";
import {account, vm, Vm} from "../support/Vm.sol";
import {Requests, Target} from "./Requests.sol";

contract ForwarderGasTest is Requests {
    /// @dev What the target's dispatcher uses before it looks at its gas.
    uint256 private constant DISPATCH_GAS = 1_000;

    function testOneRequestsFailureDoesNotTouchTheOthers() public {
        address burner = account("burner");
        vm.etch(burner, BURN_ALL_GAS);
        F.SignedRequest[] memory batch = new F.SignedRequest[](7);
        batch[0] = signed(withValue(requestFor(abi.encodeCall(Target.refuse, ()))));
        batch[1] = signed(withValue(requestFor(abi.encodeCall(Target.burn, ()))));
        batch[2] = signedBy("mallory", withValue(visit()));
        batch[2].request.signer = burner;
        batch[3] = signed(visit());
        batch[3].permits = only(F.Permit(burner, address(0), 0, 0, 0, 0, 0));
        batch[4] = batch[3];
        F.ForwardRequest memory burningFee = visit();
        burningFee.feeToken = burner;
        batch[5] = signed(burningFee);
        batch[6] = signed(withValue(visit()));

        vm.recordLogs();
        F.Result[] memory results = forwarder.execute{value: 4 * VALUE, gas: 1_700_000}(batch);

        F.Status[7] memory expected = [
            F.Status.Reverted,
            F.Status.Reverted,
            F.Status.BadSignature,
            F.Status.Succeeded,
            F.Status.NonceUsed,
            F.Status.FeeNotPaid,
            F.Status.Succeeded
        ];
        Vm.Log[] memory logs = vm.getRecordedLogs();
        uint256 seen;
        for (uint256 i; i < logs.length; ++i) {
            if (logs[i].emitter != address(forwarder)) continue;
            vm.assertEq(logs[i].topics[3], forwarder.hashRequest(batch[seen].request));
            vm.assertEq(uint256(results[seen].status), uint256(expected[seen]));
            ++seen;
        }
        vm.assertEq(seen, batch.length);
        vm.assertEq(address(this).balance, 1 ether - VALUE);
        vm.assertEq(token.balanceOf(treasury), 4 * GAS_FEE + VALUE_FEE);
    }

    function testHugeReturnDataCostsTheForwarderNothing() public {
        for (uint256 i; i < 2; ++i) {
            F.ForwardRequest memory request = requestFor(abi.encodeCall(Target.flood, (i == 0)));
            request.gas = 210_000;
            F.Result memory result = forwarder.execute(alone(signed(request)))[0];
            vm.assertEq(result.reason.length, i == 0 ? 0 : forwarder.MAX_REASON_BYTES());
            // Copying it all would cost as much again as the target spent on it.
            vm.assertLe(result.gasUsed, request.gas + 120_000, "gas used");
        }
    }

    function testTheOuterGasLimitCannotStarveTheInnerCall() public {
        F.SignedRequest memory one = signed(_needingAllOf(2_000_000, 0));
        F.SignedRequest[] memory batch = alone(one);
        vm.expectPartialRevert(Forwarder.NotEnoughGas.selector);
        forwarder.execute{gas: 2_050_000}(batch);

        vm.assertEq(token.balanceOf(alice), FUNDS);
        expectStatus(one, F.Status.Succeeded);
    }

    /// @notice If any limit starved the call, it would be the least one at which the batch does not revert.
    function testFuzzAnyLimitThatRunsGivesTheCallAllItsGas(uint32 gas, uint16 padding, bool hasValue) public {
        F.ForwardRequest memory request = _needingAllOf(DISPATCH_GAS + gas % 10_000_000, padding);
        if (hasValue) request = withValue(request);
        bytes memory call = abi.encodeCall(Forwarder.execute, (alone(signed(request))));

        (uint256 low, uint256 high) = (0, 15_000_000);
        uint256 clean = vm.snapshotState();
        while (high - low > 1) {
            uint256 limit = (low + high) / 2;
            (bool ran, bytes memory answer) = address(forwarder).call{gas: limit, value: request.value}(call);
            if (ran) vm.assertEq(uint256(abi.decode(answer, (F.Result[]))[0].status), uint256(F.Status.Succeeded));
            (low, high) = ran ? (low, limit) : (limit, high);
            vm.revertToState(clean);
        }
        vm.assertLe(high, 14_000_000, "never ran");
    }

    function _needingAllOf(uint256 gas, uint256 padding) private returns (F.ForwardRequest memory request) {
        request = requestFor(bytes.concat(abi.encodeCall(Target.needGas, (gas - DISPATCH_GAS)), new bytes(padding)));
        request.gas = gas;
    }
}
